"""Does everything from a case to a result, with no Django. Other packages import only the modules in `api`."""
