"""The models of saved forecasters of versions 1 and 2, which forecast what they did."""
