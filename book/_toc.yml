# A notebook that is not listed here appears at the end, under "Your chapters".
format: jb-book
root: notebooks/01_welcome
parts:
  - caption: Foundations
    chapters:
      - file: notebooks/02_wind_to_power
      - file: notebooks/03_why_spreading_works
      - file: notebooks/04_site_your_own_farms
  - caption: Across a continent - China onshore
    chapters:
      - file: notebooks/05_china_resource
      - file: notebooks/06_china_markowitz
      - file: notebooks/07_china_policies
      - file: notebooks/08_china_grids
      - file: notebooks/09_china_replication
  - caption: Along a coast - China offshore
    chapters:
      - file: notebooks/10_offshore_potential
      - file: notebooks/11_offshore_smoothing
      - file: notebooks/12_offshore_replication
  - caption: At one site - masts
    chapters:
      - file: notebooks/13_mast_portfolios
  - caption: Over the years - capacity credit
    chapters:
      - file: notebooks/14_capacity_credit
      - file: notebooks/15_planning_rts
      - file: notebooks/16_planning_ningxia
  - caption: With sun and load - South Africa
    chapters:
      - file: notebooks/17_south_africa_power
      - file: notebooks/18_south_africa_clusters
      - file: notebooks/19_south_africa_formulations
      - file: notebooks/20_south_africa_growth
      - file: notebooks/21_south_africa_replication
  - caption: Beyond the studies
    chapters:
      - file: notebooks/22_buildable
      - file: notebooks/23_calm_spells
      - file: notebooks/24_holding_up
      - file: notebooks/25_storage
      - file: notebooks/26_transmission
      - file: notebooks/27_methods_compared
  - caption: Against other real data
    chapters:
      - file: notebooks/28_simulated_weather
      - file: notebooks/29_china_stations
      - file: notebooks/30_metered_farms
      - file: notebooks/31_british_decade
  - caption: Reference
    chapters:
      - file: pages/scorecard
      - file: pages/errata
      - file: pages/glossary
      - file: pages/api
      - file: pages/provenance
      - file: pages/bibliography
