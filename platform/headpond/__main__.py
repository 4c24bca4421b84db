from headpond.cli import main

main()
