"""What the tests share: LANs of real daemons, QEMU guests, and waiting."""
