"""Decodes the binary formats whose libraries are written in C or Rust. Each runs in a process of its own."""
