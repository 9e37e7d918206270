"""The process behind `strikebook up`. `Cluster` starts and stops the parts, and each other module is one part."""
