"""The default guidance: routes learnt within each flow, and the stages that shape a target."""
