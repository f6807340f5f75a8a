"""The words that the Observer and the Model know by themselves."""

READ_SCRIPT = "read_script"
MODEL_STEP, CLOCK, END = "modelstep", "clock", "end"
PLOT, NET, PAUSE, ASK_ALL, ASK_ONE, PRUNE = LOOKING = (
    *("visualizeplot", "visualizenet", "pause"),
    *("askall", "askone", "prune"),
)
"""The Observer's words that look at the model and leave it as it is."""
