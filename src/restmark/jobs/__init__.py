"""One module for each rule, from files and settings to files.

A module's `run` takes the rule's named inputs and outputs as paths, and the request's settings.
"""
