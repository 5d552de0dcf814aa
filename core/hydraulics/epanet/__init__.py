"""The EPANET 2.2 library that wntr carries, driven in double precision."""
