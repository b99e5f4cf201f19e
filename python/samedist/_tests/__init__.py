"""The tests of homogeneity, and the pipeline that they share."""
