"""The distribution of the reward Y = ∫ r(X_s) ds over a finite time, jointly with the final state."""

from analytic.rewards.distribution import RewardDistribution
from analytic.rewards.split import Split
from analytic.rewards.stage import Stage

__all__ = ["RewardDistribution", "Split", "Stage"]
