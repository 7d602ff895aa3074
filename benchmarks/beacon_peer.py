"""The backfill on py-beacon-kit: prices from a NumPy file in, levels as JSON out."""

import json
import logging
import sys

import numpy as np
import pandas as pd
from beacon.data import DataFetcher, MarketData, ReferenceData
from beacon.index import IndexCalculator, IndexDefinition, MarketCapWeighted


def main() -> None:
    logging.getLogger("beacon").setLevel(logging.ERROR)
    market = np.load(sys.argv[1])
    days, names = pd.DatetimeIndex(market["days"]), market["names"].tolist()
    prices = {
        "IDENTIFIER": np.tile(np.array(names, dtype=object), len(days)),
        "DATE": days.repeat(len(names)),
        "CLOSE": market["prices"].ravel(),
        "SHARES_OUTSTANDING": np.tile(market["shares"], len(days)),
    }
    listings = {"IDENTIFIER": names, "NAME": names, "CURRENCY": "USD", "EXCHANGE": "XNYS"}
    data = DataFetcher(
        MarketData.from_dataframe(pd.DataFrame(prices)),
        ReferenceData.from_dataframe(pd.DataFrame(listings).assign(DATE_FROM="2000-01-01")),
    )
    definition = IndexDefinition(
        index_id="CAPPED",
        index_name="Capped",
        base_date=str(days[0].date()),
        base_value=1000.0,
        currency="USD",
        eligibility_rules=[],
        weighting_scheme=MarketCapWeighted(),
        rebalancing_frequency="QUARTERLY",
        rebalance_day_rule="LAST_BUSINESS_DAY",
        calendar="XNYS",
        universe_identifiers=names,
        max_constituent_weight=0.1,
    )
    result = IndexCalculator(definition, data).run(end_date=str(days[-1].date()))
    json.dump(result.index_levels.tolist(), sys.stdout)


if __name__ == "__main__":
    main()
