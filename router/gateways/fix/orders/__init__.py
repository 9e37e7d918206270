"""New orders, cancels, replaces and status requests, for single and multileg orders."""
