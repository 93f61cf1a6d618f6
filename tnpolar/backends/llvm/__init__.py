"""Compiles a routine to machine code. Only this folder knows of LLVM, lanes and addresses."""
