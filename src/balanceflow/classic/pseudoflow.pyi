# Only compiled code can call this module. Its .pxd file declares it.
