from porecal_cli.main import main

main()
