"""The experiments of Kraemer et al. (2021), rerun with takens. Start with: python -m paper -h"""
