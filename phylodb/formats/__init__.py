"""Reading and writing the files that programs for networks use."""
