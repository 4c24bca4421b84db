"""Our own transactional Web Feature Service, in versions 1.0.0 and 1.1.0."""
