from kerbline.cli.app import main

main()
