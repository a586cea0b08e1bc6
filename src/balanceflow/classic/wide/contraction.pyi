# Only compiled code can call this module: its .pxd file declares the functions.
__pyx_capi__: dict[str, object]
