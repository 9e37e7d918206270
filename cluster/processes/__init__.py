"""The cluster's processes: how each is started, pinned to a CPU, asked questions, watched and replaced."""
