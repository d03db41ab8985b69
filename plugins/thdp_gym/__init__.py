"""A Gymnasium environment: a robot crosses a learnt crowd.

After `import thdp_gym`, make it with `gymnasium.make("thdp_gym/Crossing-v0", model=PATH)`.
"""

try:
    import gymnasium
except ImportError as error:
    raise ImportError("thdp_gym needs Gymnasium: pip install 'thdp-guide[gym]'.") from error

from thdp_gym.crossing import CrossingEnv
from thdp_gym.reward import default_reward

__all__ = ["CrossingEnv", "default_reward"]

gymnasium.register("thdp_gym/Crossing-v0", entry_point="thdp_gym:CrossingEnv")
