"""The labels of the built-in world, in the order of its exchange files."""

BASE_YEAR = 2000

# Table 7 of the POLFREE model linkage.
CROPS = (
    "temperate_cereals",
    "rice",
    "maize",
    "tropical_cereals",
    "pulses",
    "temperate_roots",
    "tropical_roots",
    "sunflower",
    "soybeans",
    "groundnuts",
    "rapeseed",
    "sugarcane",
    "others",
)
LAND_USES = (*CROPS, "pasture")

# The 38 countries of GINFORS by ISO code, then Rest of World.
REGIONS = (
    *("AUS", "AUT", "BEL", "BGR", "BRA", "CAN", "CHN", "CYP", "CZE", "DEU", "DNK", "ESP", "EST"),
    *("FIN", "FRA", "GBR", "GRC", "HUN", "IND", "IRL", "ITA", "JPN", "KOR", "LTU", "LUX", "LVA"),
    *("MEX", "MLT", "NLD", "POL", "PRT", "ROU", "RUS", "SVK", "SVN", "SWE", "TUR", "USA", "ROW"),
)

WATER_USERS = ("municipal", "industry", "electricity")
