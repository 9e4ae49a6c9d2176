"""What each lesson asks a reader to set, for the widgets that the book thins.

This was written from the prose, apart from the code that reads it. Under a lesson's number and the
widget's place in it are words of the prose, each with the settings that they ask for.
"""

NAMED = {
    ("00", 0): {
        "It takes 16,000": [("Twenty", "16,000", "10%", "Moderately varied")],
        "take the margin down to zero": [("Twenty", "16,000", "0%", "Moderately varied")],
        "change the kind of claims": [
            ("Twenty", "16,000", "10%", "All close to 500"),
            ("Twenty", "16,000", "10%", "Mostly small, a few huge"),
        ],
    },
    ("01b", 0): {
        "from 250 to 1,500": [
            (view, "Ordinary", d, "2,000", "100%")
            for view in ("Per loss", "Per payment")
            for d in ("250", "1,500")
        ],
        "Under a franchise": [("Per payment", "Franchise", "250", "2,000", "100%")],
    },
    ("02", 0): {
        "At 200 claims and 10%": [("200", "100%", "10%")],
        "grows a hundredfold": [("20,000", "100%", "10%")],
        "With nothing shared": [("200", "100%", "0%"), ("20,000", "100%", "0%")],
        "20 claims whose sizes vary by 400%": [("20", "400%", "0%")],
    },
    ("04", 0): {
        "and no loading": [("0%", "10,000")],
        "go on below zero": [("-10%", "10,000")],
        "10% of loading or twice the reserve": [("10%", "10,000"), ("0%", "20,000")],
    },
    ("07", 0): {"and then lower the loading": [("2", "25%"), ("2", "15%")]},
    ("09", 0): {
        "about as rich as the insurer": [("5,000", "5,000", "Logarithmic")],
        "an insurer with only 1,000": [
            ("500", "1,000", "Square root"),
            ("1,000", "1,000", "Logarithmic"),
        ],
    },
    ("11", 0): {
        "ask four times as much": [("Shown", "5%", "1.00%"), ("Shown", "20%", "1.00%")],
        "A target of 0.01% in place of 1%": [("Shown", "5%", "0.01%")],
    },
    ("13", 1): {
        "At a cost of 6% the best capital is near 116,000": [("116,000", "6%")],
        "At a cost of 2% it is near 121,500": [("121,500", "2%")],
    },
    ("16", 1): {
        "With equal rates": [("1", "1", "1"), ("4", "4", "1")],
        r"$\lambda_1 = 0.5$ and $\lambda_2 = 1$, with a mean threshold of 1": [("0.5", "1", "1")],
        r"$\lambda_1 = 0.25$ and $\lambda_2 = 4$": [("0.25", "4", "1")],
        "doubling both": [("1", "2", "1")],
        "At either end of the threshold slider": [("4", "1", "0.01"), ("4", "1", "100")],
    },
    ("17", 0): {
        "from 30% to 50%": [("425", "30%"), ("425", "50%")],
        "up to about 1,000": [("1,000", "50%")],
        "lower the loading to 20%": [("425", "20%"), ("1,000", "20%")],
    },
    ("17b", 0): {
        "near a median of 2.8": [("2.8", "0.90", "Shown")],
        "compare half that": [("2.8", "0.45", "Shown"), ("2.8", "1.80", "Shown")],
    },
    ("18", 0): {
        "from 30% to 15%": [("30%", "100", "Pareto"), ("15%", "100", "Pareto")],
        "at a retention of 25. At 10": [("15%", "25", "Pareto"), ("15%", "10", "Pareto")],
        "switch between the laws": [("30%", "100", "Exponential"), ("30%", "100", "Spliced")],
    },
}
