"""All that reaches into a library, or allows for a fault of the embedded broker. A test pins each one."""
