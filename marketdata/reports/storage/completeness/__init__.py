"""The stored counts that let a reader prove that it has found every row."""
