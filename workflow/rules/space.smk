# Turing theory, and one run in space for each pair of diffusion coefficients.


use rule equilibria as turing with:
    output:
        dataset("turing"),


use rule equilibria as pattern with:
    output:
        dataset("parts/patterns/[^/]+"),


use rule equilibria as join_patterns with:
    output:
        dataset("patterns"),
