"""The triplet HDP of He et al. (2020): observations, its two samplers, and the fitted posterior.

The samplers use the paper's terms, those of the Chinese restaurant franchise:

    customer    an observation
    restaurant  a group of observations: a track or a span of time, or for time and speed a flow
    table       customers of one restaurant who share a dish
    dish        a mixture component: a flow in space, and a Gaussian peak in time or speed
    menu        the dishes of all restaurants

An observation is linked if it carries a time or a speed. A side is 0 for time and 1 for speed.
"""
