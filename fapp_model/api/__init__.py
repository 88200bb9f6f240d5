"""Each use of the product, written once. The commands, the flows and notebooks call these."""
