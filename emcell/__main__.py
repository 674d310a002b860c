from emcell.cli import main

main()
