"""The process behind `strikebook up`, which starts the others, answers for them and stops them."""
