"""The variational inference of one step: Stage 1 and Stage 2."""
