"""The source's errors."""

ERRATA = (
    "The notebook's text sets the elasticity u*/K* to η, but its code sets ν = u*/η, which makes it η/(1+η). "
    "Only the text's reading gives the paper's 0.37% rise in the land price.",
    "The shooting aims at q(100) = q*, though the path has not come to rest by then. Its q(1) is 12 steps of "
    "its own grid too high.",
    "Step 4 of the text minimises the distance of q(1) from q*, and means q(100).",
    "The notebook leaves K(100) and B(100) at zero, spreads 101 points over a time axis from 0 to 101, and "
    "never uses its parameter c.",
)
