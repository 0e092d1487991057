"""Models. Each checks its arguments and gives the core a stepper for a grid."""
