"""From a flow, a likelihood and settings to a `Run`. It knows no problem and no picture."""
