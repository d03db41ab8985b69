"""What people must do on their way: visit stops, wait for what is shut, and heed an alarm.

The `marshal` decides, in each round of the response. Like navigation it acts by new targets, which
the `guide` makes, and by each agent's `hold`: the time along its target at which it has to wait.
So a queue moves up without new targets, and every engine can follow it.
"""
