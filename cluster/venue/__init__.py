"""An exchange as the operator's tools see it, whether it is a running cluster or an engine in this process."""
