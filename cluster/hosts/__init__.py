"""Roles on other hosts: the supervisor's hub, and the agent that `strikebook join` runs."""
