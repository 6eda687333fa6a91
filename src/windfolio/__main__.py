from windfolio.cli import main

main()
