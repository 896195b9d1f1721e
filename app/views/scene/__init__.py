"""The 3D view, drawn by VTK in a process of its own."""
