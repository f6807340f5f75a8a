"""The three levels of scheduling: the Observer, the Model and AESOP."""
