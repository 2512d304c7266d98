"""Results as files: documents, pages, tables and images. This layer formats results and computes nothing."""
