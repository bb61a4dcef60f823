"""Flash and SD cards behind one block port, and the logger that fills them."""
