from models.laplace import study
from models.runner import main

if __name__ == "__main__":
    main(study)
