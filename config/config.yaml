# The studies that `snakemake` builds when no target is named. Each is a file in studies/.
studies: [demo]
