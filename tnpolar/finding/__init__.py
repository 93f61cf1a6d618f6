"""The searches for codes: among regular circuits, and among irregular ones."""
