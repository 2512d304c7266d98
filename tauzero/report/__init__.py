"""Terminal, LaTeX, HTML and plots. This layer formats results and computes nothing."""
