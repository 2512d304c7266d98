"""What simulated solutions say about a claim at one sample."""
