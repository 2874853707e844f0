"""Rare models, each unlike the shipped ones."""

WEIBULL_BEARINGS = """
[components.bearing]
count = 4
states = ["sound", "worn_out"]
transitions = [{ from = "sound", to = "worn_out", delay = "weibull(shape=2.5, scale=4000)" }]

[components.seal]
count = 2
states = ["tight", "leaking"]
transitions = [{ from = "tight", to = "leaking", delay = "weibull(shape=0.7, scale=3e9)" }]

[define]
failed = "bearing.worn_out >= 3 or seal.leaking == 2"
"""
"""Two ways to fail, of like size by the time 200: one wears out, and one fails early."""

RARE_BRANCH = """
[components.channel]
count = 3
states = ["up", "isolating", "down", "babbling"]
transitions = [
  { name = "fault", from = "up", to = "isolating", rate = 1e-3 },
  { from = "isolating", delay = "erlang(k=2, mean=1e-3)", branches = [
    { to = "down", p = "1 - 1e-7" }, { to = "babbling" },
  ] },
  { from = ["down", "babbling"], to = "up", rate = 10 },
]

[define]
failed = "channel.babbling > 0 or channel.up == 0"
"""

MANY_CYCLES = """
[components.link]
count = 2
states = ["up", "retrying"]
transitions = [
  { from = "up", to = "retrying", rate = 1 },
  { from = "retrying", to = "up", delay = "erlang(k=2, mean=1e-4)" },
]

[components.router]
states = ["up", "booting"]
transitions = [{ from = "up", to = "booting", rate = 1e-4 }, { from = "booting", to = "up", rate = 1e3 }]

[define]
failed = "link.up == 0 and router.booting"
"""
"""Two harmless cycles in each unit of time."""

AGEING_PUMPS = """
[components.pump]
count = 3
states = ["up", "down"]
transitions = [
  { from = "up", to = "down", delay = "erlang(k=3, mean=2000)" },
  { from = "down", to = "up", delay = "hypoexponential(rates=[20, 50])" },
]

[define]
failed = "pump.up == 0"
"""

DEADLINE = """
[components.task]
states = ["idle", "busy", "late"]
transitions = [
  { from = "idle", to = "busy", rate = 1 },
  { from = "busy", to = "idle", delay = "erlang(k=2, rate=25)" },
  { from = "busy", to = "late", delay = "fixed(value=1)" },
  { from = "busy", to = "late", rate = 1e-9 },
]
"""

BAD_START = """
[components.valve]
count = 3
states = ["good", "stuck", "asked", "refused"]
initial = { good = "1 - 1e-4", stuck = 1e-4 }
transitions = [
  { from = "stuck", to = "asked", weight = 1 },
  { from = "stuck", to = "refused", weight = 1e-3 },
]
"""

BRIEF_RECOVERY = """
[components.unit]
states = ["up", "recovering", "lost"]
transitions = [
  {{ from = "up", to = "recovering", rate = 1e-3, when = "not ({threat})" }},
  {{ from = "recovering", to = "up", rate = 1e6 }},
  {{ from = "recovering", to = "lost", when = "{threat}" }},
  {{ from = "up", to = "lost", rate = 1e-9 }},
]
"""
"""It is lost at the rate 1e-9, and with the chance 1e-9 whenever the threat arises."""

TIMER = """
[components.timer]
states = ["on", "ringing"]
transitions = [{{ from = "on", to = "ringing", delay = "{delay}" }}, {{ from = "ringing", to = "on", priority = -1 }}]
"""
