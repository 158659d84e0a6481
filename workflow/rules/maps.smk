# Stability maps in chunks of rows, and the branches along one parameter.


use rule equilibria as map_chunk with:
    output:
        dataset("parts/maps/[^/]+"),


use rule equilibria as join_map with:
    output:
        dataset("maps/[^/]+"),


use rule equilibria as branches with:
    output:
        dataset("branches/[^/]+"),
