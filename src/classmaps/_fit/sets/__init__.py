"""With several labels for each object: a two-class fit for each label, on one space and folds."""
