"""Pictures that any workspace can use."""
