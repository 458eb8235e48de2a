"""Pictures. matplotlib is loaded only to draw one."""
