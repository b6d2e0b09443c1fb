from audiohelix.cli.main import main

main()
