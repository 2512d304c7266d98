"""New infections, the next-generation matrices, and the model without infection."""
