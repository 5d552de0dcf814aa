"""Holds each of EPANET's steps against the network itself.

The functions are plain loops over arrays, which run as they are on small work, and are compiled for large.
"""
