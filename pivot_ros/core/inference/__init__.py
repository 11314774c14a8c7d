"""The variational inference of one step: its points, its hypotheses, Stage 1 and Stage 2."""
