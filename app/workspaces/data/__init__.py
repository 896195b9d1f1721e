"""The Data tab: a look at whatever is selected."""
