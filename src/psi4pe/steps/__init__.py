"""The steps: typed functions from input files and settings to output files. ``stages.py`` lists them all."""
