// Empty: this is what Node alone takes to run a module.
