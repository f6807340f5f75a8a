"""`slapp reproduce`: a paper's tables, figures and claims, held against runs of the model."""
