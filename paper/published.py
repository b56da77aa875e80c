"""The paper's table of results (New J. Phys. 23, 033017, 2021), as mean and standard deviation.

A line holds a case and its noise, and then TDE, G&A, MDOP and PECUZAL. DET is in thousandths.
The deviation of TDE's ΔL on Duffing x is printed there as 1.7, and surely means 0.17.
"""

_METHODS = ("TDE", "G&A", "MDOP", "PECUZAL")
_TABLES = {
    "JRRF": """
        Rössler y      | 0   | .71 .02   | .48 .04   | .64 .01   | .73 .01
        Rössler y      | 0.1 | .71 .02   | .6 .03    | .62 .01   | .73 .01
        Rössler x, y   | 0   |           | .83 .02   | .86 .04   | .87 .01
        Rössler x, y   | 0.1 |           | .82 .04   | .87 .01   | .87 .01
        Duffing x      | 0   | .82 .01   | .80 .04   | .83 .02   | .84 .02
        Duffing x      | 0.1 | .74 .01   | .63 .04   | .69 .02   | .73 .02
        Duffing x, y   | 0   |           | .80 .06   | .83 .02   | .84 .02
        Duffing x, y   | 0.1 |           | .72 .04   | .74 .02   | .73 .01""",
    "MFNN": """
        Rössler y      | 0   | 3.8 .3    | 8.7 2.4   | 4.0 .4    | 3.3 .2
        Rössler y      | 0.1 | 4.1 .3    | 5.1 .6    | 4.8 .4    | 3.7 .2
        Rössler x, y   | 0   |           | 1.9 .6    | 1.4 .1    | 1.29 .08
        Rössler x, y   | 0.1 |           | 2.4 .6    | 1.57 .06  | 1.5 .1
        Duffing x      | 0   | 4.0 1.2   | 4.9 1.7   | 3.9 .9    | 3.8 .8
        Duffing x      | 0.1 | 8.9 .4    | 10.2 1.6  | 8.8 .3    | 15.1 3.7
        Duffing x, y   | 0   |           | 3.9 1.5   | 3.1 .8    | 3.3 .9
        Duffing x, y   | 0.1 |           | 10.0 1.8  | 7.9 .6    | 14.1 3.9""",
    "ΔL": """
        Rössler y      | 0   | -1.27 .09 | -1.03 .17 | -1.24 .08 | -1.41 .08
        Rössler y      | 0.1 | -1.14 .05 | -.94 .08  | -.95 .04  | -1.23 .05
        Rössler x, y   | 0   |           | -1.58 .2  | -1.26 .12 | -1.48 .08
        Rössler x, y   | 0.1 |           | -1.14 .09 | -1.04 .07 | -1.28 .04
        Duffing x      | 0   | -1.66 .17 | -1.68 .18 | -1.66 .16 | -1.75 .15
        Duffing x      | 0.1 | -.5 .05   | -.51 .08  | -.41 .06  | -.69 .04
        Duffing x, y   | 0   |           | -1.6 .2   | -1.4 .2   | -1.8 .2
        Duffing x, y   | 0.1 |           | -.5 .1    | -.3 .1    | -.71 .04
        Mackey-Glass   | 0   | -.43 .0   | -.57 .0   | -.35 .0   | -.77 .0
        Mackey-Glass   | 0.1 | .12 .04   | .12 .07   | 1e7 .0    | -.02 .03""",
    "DET": """
        Rössler y      | 0   | .03 .01   | .71 .28    | .03 .01    | .01 .01
        Rössler y      | 0.1 | 6.6 .8    | 7.2 1.2    | 8.0 .7     | 3.0 .4
        Rössler x, y   | 0   |           | .95 .35    | .19 .06    | .14 .03
        Rössler x, y   | 0.1 |           | 6.6 2.4    | 4.9 .4     | 2.8 .3
        Duffing x      | 0   | 3.9 .08   | 3.6 1.0    | 4.1 .3     | 4.2 .3
        Duffing x      | 0.1 | 97.4 4.3  | 113.8 14.2 | 113.4 15.4 | 61.5 5.7
        Duffing x, y   | 0   |           | 8.3 19     | 4.2 .3     | 4.2 .3
        Duffing x, y   | 0.1 |           | 113 18     | 103 10     | 61 4""",
    "ENTR": """
        Rössler y      | 0   | .05 .01   | .32 .03   | .18 .01   | .08 .01
        Rössler y      | 0.1 | .14 .02   | .05 .03   | .08 .02   | .08 .01
        Rössler x, y   | 0   |           | .2 .04    | .09 .02   | .08 .02
        Rössler x, y   | 0.1 |           | .05 .03   | .08 .01   | .06 .01
        Duffing x      | 0   | .44 .09   | .36 .07   | .42 .02   | .45 .05
        Duffing x      | 0.1 | .03 .02   | .30 .06   | .37 .05   | .21 .09
        Duffing x, y   | 0   |           | .49 .12   | .51 .07   | .44 .06
        Duffing x, y   | 0.1 |           | .32 .07   | .22 .07   | .22 .08""",
    "RTE": """
        Rössler y      | 0   | .03 .01   | .07 .02   | .07 .01   | .04 .01
        Rössler y      | 0.1 | .02 .01   | .04 .01   | .04 .01   | .02 .01
        Rössler x, y   | 0   |           | .06 .02   | .02 .01   | .01 .01
        Rössler x, y   | 0.1 |           | .02 .01   | .01 .01   | .01 .0
        Duffing x      | 0   | .03 .04   | .02 .03   | .01 .01   | .02 .02
        Duffing x      | 0.1 | .62 .01   | .32 .16   | .54 .03   | .46 .06
        Duffing x, y   | 0   |           | .16 .57   | .02 .02   | .02 .03
        Duffing x, y   | 0.1 |           | .56 .09   | .61 .01   | .44 .06""",
}


def published(statistic: str, case: str, noise: float, method: str) -> tuple[float, float] | None:
    for line in _TABLES.get(statistic, "").strip().splitlines():
        name, level, *cells = map(str.strip, line.split("|"))
        cell = dict(zip(_METHODS, cells, strict=True)).get(method)
        if (name, float(level)) == (case, noise) and cell:
            mean, deviation = map(float, cell.split())
            return mean, deviation
    return None
