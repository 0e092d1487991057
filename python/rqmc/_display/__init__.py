"""Tables, digits and axes, for anything that is shown."""
