from models.runner import main
from models.shifted_exponential import study

if __name__ == "__main__":
    main(study)
