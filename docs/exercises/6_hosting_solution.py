"""The bus can export more than it can import, so the import limits a bid that goes both ways."""

import check

import hes_mosaik

row = hes_mosaik.hosting(check.AT_BUS_14, buses=[14]).iloc[0]
print(row[["export_mw", "import_mw", "regulation_mw", "regulation_limit"]])

check.hosted_bid(row["regulation_mw"])
