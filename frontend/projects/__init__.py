"""The list of projects, and the page and settings of one."""
