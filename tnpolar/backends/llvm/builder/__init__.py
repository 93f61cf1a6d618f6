"""What any kernel needs of LLVM."""
