from takens.cli import main

main()
