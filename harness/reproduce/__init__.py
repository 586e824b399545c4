"""Each paper's experiment, with our results beside the printed ones."""
