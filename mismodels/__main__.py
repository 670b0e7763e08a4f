from mismodels.cli import main

main()
